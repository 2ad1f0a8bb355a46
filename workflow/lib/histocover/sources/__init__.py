"""Finding scenes in what people download, and reading their pixels.

`find` leads through the steps. `formats.listing` gives the files. The `providers` claim those that
they know, and offer a `Product` for each scene. `providers.companions` adds the quality files
beside it. `providers.assembly` applies the user's choices and gives a `Scene`, whose pixels
`reader` reads.

A new product is a row in one or more of these tables:

    providers/families.py   its file names, scale and fill
    bands/sensors.py        what its band numbers mean
    masks/layers.py         what its quality layers are called
    masks/quality.py        what their numbers mean
"""
