"""What a study is made of, gathered for a look before any fit. Nothing here refuses a misfit."""
