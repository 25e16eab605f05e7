"""DDP, sACN, Art-Net and Open Pixel Control in, frames out. `pixelwire bridge` is its public face."""
