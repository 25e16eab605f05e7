"""An IPv4 stack: from a link's Ethernet frames to checked UDP datagrams, and back."""
