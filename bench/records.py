"""Streams the items of a feed through xmltodict. It does not even write them as JSON."""

import sys
from pathlib import Path

import xmltodict

with Path(sys.argv[1]).open("rb") as feed:
    xmltodict.parse(feed, item_depth=3, item_callback=lambda _path, _item: True)
