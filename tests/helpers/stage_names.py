"""The stages that follow each stage of a study."""

AFTER_DESIGN = {"loads", "verification", "response"}
AFTER_NETWORK = AFTER_DESIGN | {"design", "bound"}
EVERYTHING = AFTER_NETWORK | {"geometry", "network"}
