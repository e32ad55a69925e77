"""Signs that the input is not what the fit takes it for."""
