"""xarray's variables as maps, read as the CF conventions say."""
