"""The colour stage: curve, white, current limit, blending and dithering, between the store and the lanes."""
