jobs:
  - reduce_sectors: {reduce: [{r: 3, s: 0}], preferred_masters: preferred, extra_relations: relations}
