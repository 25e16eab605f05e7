"""Adalight, AWA and TPM2, on the UART that also carries Pixelwire's packets. `uart.py` joins the parts."""
