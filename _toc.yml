format: jb-book
root: notebooks/index
parts:
  - caption: The papers
    chapters:
      - file: notebooks/square-normal
      - file: notebooks/gamma3
      - file: notebooks/cubic-normal
      - file: notebooks/nig
      - file: notebooks/convolution
      - file: notebooks/errata
  - caption: Look-up
    chapters:
      - file: book/checks
      - file: book/references
