{
form[master[1]] -> 1/z,
form[master[2]] -> 1/(z - 1),
form[left[1]] -> 1/z,
form[right[1]] -> 1/z,
form[target[1]] -> z,
intersect[1,1] -> (b + c)/(a*(a + b + c)),
chart[1,1,1] -> 1/a,
chart[2,1,1] -> -1/(a + b + c),
target[1] ->
 + master[1]*(a*x*(a*x + b*x - b + x)/((a + b + c + 1)*(a + b + c + 2)))
 + master[2]*(b*(x - 1)*(a*x + a + b*x + c + x + 1)/((a + b + c + 1)*(a + b + c + 2))),
derive[x,master[1]] ->
 + master[1]*((a + c)/x)
 + master[2]*(b/x),
derive[x,master[2]] ->
 + master[1]*(a/(x - 1))
 + master[2]*((b + c)/(x - 1)),
operator[0] -> c*(a + b + c + 1)/(x*(x - 1)),
operator[1] -> -(a*x - a + b*x + 2*c*x - c)/(x*(x - 1)),
operator[2] -> 1
}
