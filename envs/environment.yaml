# The dependencies of pyproject.toml, for conda.
# After `conda env create -f envs/environment.yaml`, run `pip install --no-deps .` in it.
name: histocover
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - affine>=3.0
  - jinja2>=3.1
  - llvmlite>=0.44,<0.51
  - numba>=0.61,<0.69
  - numcodecs>=0.14
  - numpy>=2.0
  - pillow>=10.1
  - plotly>=6.0
  - pydantic>=2.11
  - pyogrio>=0.10
  - pyproj>=3.7
  - pystac>=1.10
  - pystac-client>=0.9,<0.10
  - python-calamine>=0.3
  - pyyaml>=6.0
  - rasterio>=1.4.4,<1.6
  - requests>=2.32
  - rich>=13.8
  - ruamel.yaml>=0.18
  - scikit-image>=0.24
  - scipy>=1.13
  - shapely>=2.1
  - starlette>=0.47
  - tifffile>=2023.1
  - typer>=0.26
  - typing-extensions>=4.12
  - uvicorn>=0.30
  - xlrd>=2.0
  - zarr>=3.0
  # conda-forge ships these drivers apart from rasterio. Sentinel-2 needs the first.
  - libgdal-jp2openjpeg
  - libgdal-netcdf
  # Snakemake is not on conda-forge.
  - pip:
      - snakemake>=9.27,<9.28
