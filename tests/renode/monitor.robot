*** Settings ***
Documentation    What a user does after `make emulate`: from the converters to an analysed recording.
Library          monitoring.py

*** Test Cases ***
The monitor shows and records the heart, although emulated time is slow
    Monitor And Analyze
