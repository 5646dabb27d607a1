from covercrete.cli import main

main()
