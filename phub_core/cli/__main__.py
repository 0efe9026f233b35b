from phub_core.cli import main

main()
