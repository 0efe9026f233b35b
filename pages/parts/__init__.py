"""What the pages share: session state, background work and widgets."""
