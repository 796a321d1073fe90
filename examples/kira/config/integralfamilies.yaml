integralfamilies:
  - name: "triangle"
    loop_momenta: [k]
    top_level_sectors: [7]
    propagators:
      - ["k", "m2"]
      - ["k + g1", "m2"]
      - ["k + h", "m2"]
