from ppselect.files import write_csv
from ppselect.jobs.logs import logged
from ppselect.paper.application import quadrature_table
from ppselect.paper.data.forest import Forest

with logged(snakemake.log[0]):
    forest = Forest.load(snakemake.input[0]).about(snakemake.params.species)
    write_csv(forest.labelled(quadrature_table(forest.quadrature())), snakemake.output[0])
