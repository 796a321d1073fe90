integralfamilies:
  - {name: A, loop_momenta: [k], top_level_sectors: [3], zero_sectors: [1], propagators: [[k, 0], [k + p, m]]}
