"""The reader of MMANA's `.maa` files: their text, and the wires and segments that NEC is given for them."""
