$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
required: [points]
$defs:
  text: {type: string}
  names: {type: [string, array], items: {type: string}}
  sheet: {type: [string, integer]}
  files: {type: array, minItems: 1, items: {type: [string, object], additionalProperties: {type: string}}}
  window:
    type: object
    additionalProperties: false
    if: {required: [rectangle]}
    then: {propertyNames: {enum: [rectangle, crs]}}
    else: {required: [file]}
    properties:
      file: {$ref: "#/$defs/text"}
      rectangle: {type: array, minItems: 4, maxItems: 4, items: {type: number}}
      crs: {$ref: "#/$defs/text"}
      layer: {$ref: "#/$defs/text"}
      time: {$ref: "#/$defs/text"}
      repeats: {enum: [passes, duplicates]}
properties:
  title: {$ref: "#/$defs/text"}
  validate: {type: boolean}
  pdf: {type: boolean}
  blocks: {type: integer, minimum: 5}
  placebo: {type: [boolean, integer], minimum: 2}
  points:
    type: object
    additionalProperties: false
    required: [file]
    properties:
      file: {$ref: "#/$defs/text"}
      by: {$ref: "#/$defs/names", minItems: 1}
      min_points: {type: integer, minimum: 1}
      where: {type: object, additionalProperties: {$ref: "#/$defs/names"}}
      tally: {$ref: "#/$defs/text"}
      time: {$ref: "#/$defs/text"}
      replicates: {$ref: "#/$defs/names"}
      count: {$ref: "#/$defs/text"}
      matched: {$ref: "#/$defs/names"}
      x: {$ref: "#/$defs/text"}
      y: {$ref: "#/$defs/text"}
      crs: {$ref: "#/$defs/text"}
      sheet: {$ref: "#/$defs/sheet"}
      layer: {$ref: "#/$defs/text"}
      encoding: {$ref: "#/$defs/text"}
      decimal: {$ref: "#/$defs/text"}
  covariates:
    type: object
    additionalProperties: false
    if: {not: {required: [distance_to]}}
    then: {required: [files]}
    properties:
      files: {$ref: "#/$defs/files"}
      distance_to: {type: object, additionalProperties: {$ref: "#/$defs/names"}}
      categorical: {$ref: "#/$defs/names"}
      counts: {$ref: "#/$defs/names"}
      densities: {$ref: "#/$defs/names"}
      distances: {$ref: "#/$defs/names"}
      directions: {$ref: "#/$defs/names"}
      titles: {type: object, additionalProperties: {type: string}}
      units: {type: object, additionalProperties: {type: string}}
      resolution: {type: number}
      layer: {$ref: "#/$defs/text"}
      crs: {$ref: "#/$defs/text"}
      corners: {type: boolean}
      to_crs: {$ref: "#/$defs/text"}
      sheet: {$ref: "#/$defs/sheet"}
      encoding: {$ref: "#/$defs/text"}
      decimal: {$ref: "#/$defs/text"}
  window: {$ref: "#/$defs/window"}
  scenarios:
    type: array
    items:
      type: object
      additionalProperties: false
      required: [name, files]
      properties:
        name: {$ref: "#/$defs/text"}
        files: {$ref: "#/$defs/files"}
        window: {$ref: "#/$defs/window"}
        time: {$ref: "#/$defs/text"}
        resolution: {type: number}
        layer: {$ref: "#/$defs/text"}
        crs: {$ref: "#/$defs/text"}
  model:
    type: object
    additionalProperties: false
    properties:  # The options of ppselect.fit are added to these when a study file is read.
      background:
        type: [string, object]
        additionalProperties: false
        required: [file]
        properties:
          file: {$ref: "#/$defs/text"}
          where: {type: object, additionalProperties: {$ref: "#/$defs/names"}}
          tally: {$ref: "#/$defs/text"}
          time: {$ref: "#/$defs/text"}
          x: {$ref: "#/$defs/text"}
          y: {$ref: "#/$defs/text"}
          crs: {$ref: "#/$defs/text"}
          sheet: {$ref: "#/$defs/sheet"}
          layer: {$ref: "#/$defs/text"}
          encoding: {$ref: "#/$defs/text"}
          decimal: {$ref: "#/$defs/text"}
