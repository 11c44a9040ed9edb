title: Moment Methods in Structural Reliability
author: the momentrel contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build]

# `momentrel book` executes each notebook once, with papermill, before it renders.
execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

bibtex_bibfiles: [book/references.bib]

repository:
  url: ""

launch_buttons:
  binderhub_url: ""

html:
  home_page_in_navbar: true

sphinx:
  extra_extensions:
    - sphinx-mathjax-offline
    - momentrel.compendium.rendering
  recursive_update: true
  config:
    language: en
    myst_heading_anchors: 3
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_theme_options:
      navbar_persistent: []
      show_toc_level: 2
