from ooc_isaw.cli.main import main

main()
