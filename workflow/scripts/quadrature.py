from ppselect.workflow import Forest, logged, quadrature_table, write_csv

with logged(snakemake.log[0]):
    forest = Forest.load(snakemake.input[0]).about(snakemake.params.species)
    write_csv(forest.labelled(quadrature_table(forest.quadrature())), snakemake.output[0])
