site_name: learnsched
site_description: Flow shop scheduling with learning effects
strict: true
use_directory_urls: false  # so that the built site also opens from a folder
exclude_docs: |
  hooks/
not_in_nav: "*.py.md"  # source files that a page links to
watch: [README.md, CONTRIBUTING.md]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # nothing is fetched from elsewhere
  features: [navigation.sections, navigation.footer, content.code.copy]
extra_css: [style.css]

nav:
  - Home: index.md
  - Tutorials: [plan-a-line.md, check-an-algorithm.md, teach-a-model.md]
  - Lessons:
      - notebooks/1-learning.md
      - notebooks/2-positional.md
      - notebooks/3-no-wait.md
      - notebooks/4-cpsat.md
      - notebooks/5-laws.md
      - notebooks/6-branch-and-bound.md
  - For everyone: [glossary.md, input.md, output.md, methods.md, benchmarks.md]
  - For planners: [replanning.md, planning.md]
  - For researchers: [verify.md, validate.md, studies.md, papers.md, replication.md]
  - For teachers: [formulations.md, models.md, search.md, heuristics.md]
  - Commands and Python:
      - Overview: api.md
      - reference/commands.md
      - reference/learnsched.md
      - reference/learnsched.io.md
      - reference/learnsched.plots.md
      - reference/learnsched.planning.md
      - reference/learnsched.models.md
      - reference/learnsched.validation.md
      - reference/learnsched.validation.studies.md
      - reference/learnsched.bnb.md
      - Published rules and bounds:
          - reference/learnsched.bnb.papers.lee2010.md
          - reference/learnsched.bnb.papers.chung2011.md
          - reference/learnsched.bnb.papers.thesis2011.md
          - reference/learnsched.bnb.papers.tardiness2012.md
  - For contributors: [CONTRIBUTING.md, architecture.md]

hooks:
  - docs/hooks/pages.py
  - docs/hooks/reference.py
  - docs/hooks/formulas.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            members_order: source
            filters: ["!^_"]

markdown_extensions:
  - md_in_html
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}
