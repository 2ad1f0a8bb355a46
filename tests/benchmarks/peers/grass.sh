#!/usr/bin/env bash
# Run in GRASS, in a folder with weights.txt: grass.sh clusters|chain|majority IN [CLASSES]
set -euo pipefail
export GRASS_OVERWRITE=1 GRASS_VERBOSE=0
job="$1" source="$2" classes="${3:-16}"

export_map() {
    r.out.gdal -c -f -m input="$1" output="$1.tif" type=Byte nodata=0 \
        createopt=TILED=YES,COMPRESS=DEFLATE,ZLEVEL=1
}

if [[ $job != majority ]]; then
    r.in.gdal -o input="$source" output=band
    g.region raster="$(g.list raster pattern='band.*' | head -1)"
    i.group group=bands subgroup=bands input="$(g.list raster pattern='band.*' separator=comma)"
    i.cluster group=bands subgroup=bands signaturefile=signatures classes="$classes"
    i.maxlik group=bands subgroup=bands signaturefile=signatures output=clusters
    export_map clusters
fi
if [[ $job == chain ]]; then
    /usr/bin/python3 /usr/bin/gdal_sieve.py -q -st 50 -8 clusters.tif sieved.tif
    source=sieved.tif
fi
if [[ $job != clusters ]]; then
    r.in.gdal -o input="$source" output=rough
    g.region raster=rough
    r.neighbors input=rough output=smooth method=mode size=7 weighting_function=file \
        weight=weights.txt nprocs=2
    export_map smooth
fi
