"""The workbench: `panel` joins the data (`sources`), the question (`analysis`) and the `pages` of answers."""
