"""Options as people type them: units, the parser, and those that commands share."""
