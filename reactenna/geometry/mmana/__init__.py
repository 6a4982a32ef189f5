"""MMANA's `.maa` files: their text, and the wires and segments that NEC gets from it."""
