from myoloop._cli.main import main

main()
