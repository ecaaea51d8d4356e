"""From placed notes to staves, voices and bars, in a form that any engraver can print."""
