"""The built-in plugins. They use only `scos_framework.plugin`, as anyone else's would."""
