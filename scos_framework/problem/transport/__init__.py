"""Where the candidates work, and what it takes to move goods between those sites.

Read `sites.py` first: it numbers the sites, and checks the routes that the transport table lists.
`freight.py` then adds the routes and figures that follow from distances or coordinates.
"""
