from chamberd.cli.main import main

main()
