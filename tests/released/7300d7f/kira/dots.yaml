jobs:
  - reduce_sectors: {select_integrals: {select_mandatory_recursively: [[A, 3, 1, 0]]}}
