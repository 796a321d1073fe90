* Symbols z, a, b, c, x;
* CFunctions chart, derive, form, intersect, left, master, operator, right, target, num, den;

id form(master(1)) = den(z);

id form(master(2)) = den(z - 1);

id form(left(1)) = den(z);

id form(right(1)) = den(z);

id form(target(1)) = num(z);

id intersect(1,1) = num(b + c)*den(a)*den(a + b + c);

id chart(1,1,1) = den(a);

id chart(2,1,1) = -den(a + b + c);

id target(1) =
 + master(1)*(num(a)*num(x)*num(a*x + b*x - b + x)*den(a + b + c + 1)*den(a + b + c + 2))
 + master(2)*(num(b)*num(x - 1)*num(a*x + a + b*x + c + x + 1)*den(a + b + c + 1)*den(a + b + c + 2));

id derive(x,master(1)) =
 + master(1)*(num(a + c)*den(x))
 + master(2)*(num(b)*den(x));

id derive(x,master(2)) =
 + master(1)*(num(a)*den(x - 1))
 + master(2)*(num(b + c)*den(x - 1));

id operator(0) = num(c)*num(a + b + c + 1)*den(x)*den(x - 1);

id operator(1) = -num(a*x - a + b*x + 2*c*x - c)*den(x)*den(x - 1);

id operator(2) = 1;
