"""The method and the wire format. No numpy and no I/O: the board runs these files too."""
