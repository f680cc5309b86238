from torquepass.cli import main

main()
