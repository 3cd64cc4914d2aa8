site_name: scos
site_description: Choose providers for a multi-step job
strict: true
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

markdown_extensions:
  - toc:
      permalink: true
  - pymdownx.superfences:
      custom_fences:
        - name: mermaid
          class: mermaid
          format: !!python/name:pymdownx.superfences.fence_code_format

nav:
  - Start here: index.md
  - Tutorials:
      - tutorials/buyer.md
      - tutorials/planner.md
      - tutorials/researcher.md
  - Your problem:
      - problems.md
      - quotes.md
      - quantities.md
      - spreadsheets.md
      - transport.md
      - workflows.md
      - bpmn.md
      - projects.md
      - schedules.md
      - rules.md
      - chance.md
  - The answer:
      - decisions.md
      - awards.md
      - results.md
  - Searching:
      - algorithms.md
      - auto: auto.md
      - Proofs: exact.md
      - studies.md
      - benchmarks.md
      - paper.md
  - Programming:
      - python.md
      - notebooks.md
      - plugins.md
      - structures.md
      - solvers.md
      - design.md
  - Reference:
      - scos_framework: reference/main.md
      - reference/plugin.md
      - reference/solvers.md
      - reference/older.md
      - scos_framework.testing: reference/testing.md
      - glossary.md
