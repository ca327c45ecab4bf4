# The manual as a site, with the API reference. docs/reference/README.md says how to build it.
site_name: crowdsim
use_directory_urls: false  # so that the site opens from a folder, with no server

theme:
  name: material
  font: false  # fetch nothing from other hosts
  features: [navigation.sections, content.code.copy]

hooks: [tests/manual/site_hooks.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [tests/manual/site_extensions.py]
            docstring_style: google
            docstring_options: { warn_missing_types: false }
            docstring_section_style: table
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_symbol_type_heading: true
            signature_crossrefs: true

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Start:
      - tutorial.md
      - method.md
  - Use:
      - commands.md
      - worlds.md
      - floors.md
      - keys.md
      - importing.md
      - sandbox.md
      - replays.md
      - studies.md
      - python.md
  - The agent model:
      - model.md
      - constants.md
      - validation.md
      - performance.md
  - Density models:
      - continuum.md
      - meshes.md
      - networks.md
      - viscous.md
      - local-vision.md
      - two-crowds.md
  - API reference:
      - reference/README.md
      - reference/running.md
      - reference/worlds.md
      - reference/replays.md
      - reference/studies.md
      - reference/continuum.md
  - Develop:
      - architecture.md
      - releases.md
