"""From a declaration to likelihood terms, score and information, in forms that keep their digits."""
