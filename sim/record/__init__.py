"""What the loop recorded, and what is derived from that."""
