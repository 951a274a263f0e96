"""A maker sets the wholesale price and advertises, and a shop then sets its own price (after
Jørgensen, Sigué and Zaccour, 2001).
"""

from gamegen import Game

game = Game("wholesale_price")
maker, shop = game.player("maker"), game.player("shop")
goodwill = game.state("goodwill", 1)
wholesale, adverts, price = (
    maker.control("wholesale"),
    maker.control("adverts"),
    shop.control("price"),
)
sales = 5 + 0.5 * goodwill - price
game.dynamics({goodwill: adverts - 0.3 * goodwill + 0.05 * sales})
game.horizon(8)
maker.maximize(running=(wholesale - 1) * sales - adverts**2, discount=0.1)
shop.maximize(running=(price - wholesale) * sales, discount=0.1)
game.stackelberg(leader=maker)
game.feedback()
