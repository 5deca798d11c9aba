from mcopt.cli.app import main

main()
