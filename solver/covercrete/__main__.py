from covercrete.cli.app import main

main()
