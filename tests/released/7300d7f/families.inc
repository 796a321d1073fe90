* Symbols eps, s;
* CFunctions A, B, derive, form, master, operator, target, num, den;

id form(master(1)) =
 + A(1,1)*(num(eps));

id form(target(2)) =
 + A(2,1)*(num(s))
 + B(0,0)*(1/2)
 + B(1,-1)*(-1/2)
 + B(1,0)*(-1/2*num(s - 1));

id B(2) =
 + B(1,0)*(-num(eps - 1));

id target(2) =
 + master(1)*(num(s)*num(2*eps - 1)*den(eps)*den(s - 4))
 + A(1,0)*(-num(eps - 1)*num(s - 2)*den(s - 4))
 + B(1,0)*(-num(s));

id derive(s,master(1)) =
 + master(1)*(-num(eps*s - 2)*den(s)*den(s - 4))
 + A(1,0)*(num(eps)*num(eps - 1)*den(s)*den(s - 4));

id derive(s,A(1,0)) = 0;

id derive(s,B(1,0)) = 0;

id operator(0) = num(eps)*den(s)*den(s - 4);

id operator(1) = num(eps*s + 2*s - 6)*den(s)*den(s - 4);

id operator(2) = 1;
