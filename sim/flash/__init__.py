"""`make flash`: writes the image to a NUCLEO-F446RE, and checks that it runs."""
