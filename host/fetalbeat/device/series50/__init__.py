"""A bedside monitor that speaks the serial protocol of HP's and Philips's Series 50.

Built from Philips's Series 50 Digital Interface Protocol Specifications, Programmer's Guide
(M1350-9074S, March 2002). No real monitor has been tried.
"""
