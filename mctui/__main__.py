from mctui.cli.main import main

main()
