site_name: hmarl
strict: true
use_directory_urls: false  # so that the built site also works when opened from disk
validation:
  anchors: warn
  omitted_files: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.indexes, content.code.copy]

extra_css: [tables.css]
markdown_extensions:
  - pymdownx.details
  - pymdownx.superfences
  - pymdownx.highlight
  - pymdownx.snippets: {check_paths: true}
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options: {heading_level: 3, show_root_heading: true, show_source: false, docstring_options: {warnings: false}}

nav:
  - index.md
  - tutorial.md
  - How to:
      - own-learner.md
      - benchmarking.md
      - runs.md
      - own-data.md
      - shared-battery.md
      - trainers.md
      - from-citylearn.md
      - adding-a-scenario.md
  - Scenarios:
      - scenarios/district.md
      - scenarios/citylearn.md
      - scenarios/hbmes.md
      - scenarios/households.md
      - scenarios/hybrid_storage.md
      - scenarios/zero_energy_house.md
      - scenarios/plant_design.md
  - Learners:
      - learners/index.md
      - learners/seeded.md
      - learners/mappo.md
      - learners/credit.md
      - learners/madacr.md
      - learners/madacr_exact.md
      - learners/q_learning.md
      - learners/offpolicy.md
      - learners/mpc.md
      - learners/aids.md
  - Course:
      - course/index.md
      - course/1-two-homes.md
      - course/2-many-homes.md
      - course/3-difference-or-shapley.md
      - course/4-delayed-credit.md
      - course/5-teachers-and-critics.md
      - course/6-agents-with-stores.md
      - course/7-value-factorisation.md
      - course/8-counterfactual-baseline.md
      - course/9-self-interest.md
  - Figures:
      - results.md
      - performance.md
      - measured-data.md
  - Reference:
      - python.md
      - rules.md
      - devices.md
      - credit.md
      - api.md
      - glossary.md
      - architecture.md
      - Changelog: changelog.md
