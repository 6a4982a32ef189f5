from reactenna.cli.app import main

main()
