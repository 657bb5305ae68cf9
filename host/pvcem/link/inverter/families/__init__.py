"""One file for each maker, with its families in `FAMILIES`. `known.py` finds them by itself.

Addresses are as sent on the wire. No maker's document was consulted: each `source` names the
open projects whose maps agree.
"""
