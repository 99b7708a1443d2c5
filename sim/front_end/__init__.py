"""A reference analogue front end, and its simulation in ngspice. See docs/front-end.md."""
