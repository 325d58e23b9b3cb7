site_name: hybrid-simopt
site_description: Plan supply chains under uncertainty by alternating simulation and LP/MIP models
use_directory_urls: false  # so that site/index.html also works from a disk
exclude_docs: |
  /demo.py
  __pycache__/

theme:
  name: material
  font: false  # fetch nothing from other hosts
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/planner.md
      - tutorials/researcher.md
      - tutorials/published-loop.md
  - How to:
      - how-to/sales-history.md
      - how-to/promotions.md
      - how-to/what-if.md
      - how-to/backtest.md
      - how-to/experiments.md
      - how-to/inventory-bank.md
      - how-to/plant.md
      - how-to/own-code.md
      - how-to/cluster.md
  - Background:
      - method.md
      - results.md
      - glossary.md
      - architecture.md
  - Reference:
      - reference/scenarios.md
      - reference/terms.md
      - reference/goods.md
      - reference/tables.md
      - reference/files.md
      - reference/commands.md
      - reference/python.md
      - reference/couplings.md
      - reference/fixed-point.md
      - reference/outputs.md
      - reference/database.md
      - reference/simulation.md
      - reference/planners.md
      - reference/forecast.md
      - reference/searches.md
      - reference/dispatch.md
      - reference/season.md
