root: README
subtrees:
  - caption: In pymoo and pygmo
    entries:
      - file: docs/hosts
      - file: docs/instances
  - caption: The problems and their answers
    entries:
      - file: docs/problems
      - file: docs/optima
      - file: docs/proofs
      - file: docs/reproduction
  - caption: Comparing algorithms
    entries:
      - file: docs/studies
      - file: docs/suite
      - file: docs/baseline
      - file: docs/publishing
      - file: docs/measures
      - file: docs/workers
  - caption: Your own wells
    entries:
      - file: docs/wells
        title: Wells from a file
  - caption: Reference and development
    entries:
      - file: docs/api
        entries:
          - file: docs/reference/problems
          - file: docs/reference/hosts
          - file: docs/reference/studies
          - file: docs/reference/plots
          - file: docs/reference/paper
      - file: examples/README
      - file: docs/speed
      - file: docs/store
      - file: docs/architecture
      - file: CHANGELOG
