"""DDP, sACN and Art-Net: from checked datagrams to strokes on a canvas. `receiver.py` joins the parts."""
