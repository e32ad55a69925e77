# The packages of ./run, for conda. It names no other file, so it works wherever it is copied.
# After `conda env create --file environment.yml`, add ppselect itself with pip: its checkout, wheel
# or git URL. With `--sdm conda`, jobs use the ppselect that Snakemake was started with.
name: ppselect
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - cftime==1.6.7
      - charset-normalizer==3.5.3
      - clarabel==0.11.1
      - cvxpy==1.9.4
      - geopandas==1.2.1
      - hatchling==1.33.0
      - highspy==1.16.1
      - ipykernel==7.4.0
      - ipython==9.19.1
      - ipywidgets==8.1.9
      - jinja2==3.1.6
      - jsonschema==4.26.0
      - jupyterlab==4.7.0
      - matplotlib==3.11.2
      - mypy==2.5.0
      - nbconvert==7.18.0
      - netcdf4==1.7.6
      - numba==0.68.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - papermill==2.7.0
      - pooch==1.9.0
      - pyogrio==0.13.0
      - pyproj==3.7.2
      - pytest==9.2.0
      - pytest-xdist==3.9.0
      - pyyaml==6.0.5
      - rasterio==1.4.4
      - rdata==1.1.0
      - ruff==0.17.8
      - scipy==1.17.1
      - seaborn==0.13.2
      - shapely==2.2.0
      - snakefmt==2.1.0
      - snakemake-executor-plugin-slurm==2.8.0
      - snakemake==9.27.2
      - statsmodels==0.15.0
      - threadpoolctl==3.8.0
      - types-pyyaml==6.0.12.20261217
      - xarray==2026.9.0
      - xlrd==2.0.2
