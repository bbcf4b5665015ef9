Minimize
 - x + [ 2 x ^ 2 ] / 2
Subject To
 room: 0.3 x + 0.7 y >= 5
End
