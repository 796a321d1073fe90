{
form[master[1]] ->
 + A[1,1]*(eps),
form[target[2]] ->
 + A[2,1]*(s)
 + B[0,0]*(1/2)
 + B[1,-1]*(-1/2)
 + B[1,0]*(-(s - 1)/2),
B[2] ->
 + B[1,0]*(-(eps - 1)),
target[2] ->
 + master[1]*(s*(2*eps - 1)/(eps*(s - 4)))
 + A[1,0]*(-(eps - 1)*(s - 2)/(s - 4))
 + B[1,0]*(-s),
derive[s,master[1]] ->
 + master[1]*(-(eps*s - 2)/(s*(s - 4)))
 + A[1,0]*(eps*(eps - 1)/(s*(s - 4))),
derive[s,A[1,0]] -> 0,
derive[s,B[1,0]] -> 0,
operator[0] -> eps/(s*(s - 4)),
operator[1] -> (eps*s + 2*s - 6)/(s*(s - 4)),
operator[2] -> 1
}
