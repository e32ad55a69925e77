$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
required:
  [dataset, size, sizes, processes, domains, terms, small_domains, seed, engine, nu, l1_ratio, lambdas,
   application_lambdas, batch_size, clustering_batch_size]
$defs:
  count: {type: integer, minimum: 1}
  several: {type: integer, minimum: 2}
  folds: {type: integer, minimum: 2, maximum: 10}
  placebo_draws: {$ref: "#/$defs/count"}
  list: {type: array, minItems: 1, uniqueItems: true}
  size:
    type: object
    additionalProperties: false
    required: [replicates, clustering_replicates, theorem_replicates, folds]
    properties:
      replicates: {$ref: "#/$defs/count"}
      clustering_replicates: {$ref: "#/$defs/count"}
      theorem_replicates: {$ref: "#/$defs/several"}
      folds: {$ref: "#/$defs/folds"}
      placebo_draws: {$ref: "#/$defs/count"}
properties:
  dataset: {enum: [auto, bci, synthetic]}
  size: {enum: [quick, full]}
  sizes:
    type: object
    additionalProperties: false
    required: [quick, full]
    properties:
      quick: {$ref: "#/$defs/size"}
      full: {$ref: "#/$defs/size"}
  replicates: {$ref: "#/$defs/count"}
  clustering_replicates: {$ref: "#/$defs/count"}
  theorem_replicates: {$ref: "#/$defs/several"}
  folds: {$ref: "#/$defs/folds"}
  placebo_draws: {$ref: "#/$defs/count"}
  processes:
    $ref: "#/$defs/list"
    items: {type: string, pattern: '^([A-Za-z][A-Za-z0-9_]*|thomas[0-9]+\.[0-9]+)$'}
    contains: {not: {const: lgcp}}
  domains: {$ref: "#/$defs/list", items: {enum: [D1, D2, D3]}}
  terms: {$ref: "#/$defs/list", items: {type: integer, minimum: 3}}
  small_domains: {enum: [crop, shrink]}
  species: {type: [string, integer, "null"]}
  slopes: {type: array, minItems: 1, items: {type: number}}
  kappa: {type: number, exclusiveMinimum: 0}
  seed: {type: integer, minimum: 0}
  estimators: {type: array, uniqueItems: true, items: {type: string, pattern: '^[A-Za-z][A-Za-z0-9_]*$'}}
  engine: {enum: [fast, reference]}
  nu: {type: number, minimum: 0}
  l1_ratio: {type: number, exclusiveMinimum: 0, maximum: 1}
  lambdas: {$ref: "#/$defs/several"}
  least_lambda: {type: number, minimum: 0}
  penalty: {enum: [adaptive, scad, mc+]}
  application_lambdas: {$ref: "#/$defs/several"}
  batch_size: {$ref: "#/$defs/count"}
  clustering_batch_size: {$ref: "#/$defs/count"}
  plot: {type: [string, "null"]}
  study: {type: [string, "null"]}
