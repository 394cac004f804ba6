#!/bin/sh
# Saves 300! as real tools print it, here. Each file is named after its tool; the test reads them all.
cd "$(dirname "$0")"
python() { python3 -c "import math; n = math.factorial(300); print($1)"; }
echo 'f=1; for (i=2; i<=300; i++) f*=i; f' | bc > bc.txt
echo 'scale=90; f=1; for (i=2; i<=300; i++) f*=i; f/1' | bc > bc-scale.txt
echo '16o [d1-d1<f*]sf 300 lfx p' | dc > dc-hexadecimal.txt
calc -d -q -- 'fact(300)' > calc.txt
python 'f"{n:,}"' > python-commas.txt
python 'f"300! = {n:_}"' > python-labelled.txt
python 'repr(hex(n))' > python-hex.txt
python 'f"{n:#_b}"' > python-binary.txt
python '__import__("json").dumps({"n": 300, "factorial": str(n)}, indent=2)' > python-json.txt
printf 'import math\nmath.factorial(300)\n' | python3 -q -i > python-prompt.txt 2>&1
printf '300!\n##\n' | gp -f > gp.txt
FORCE_COLOR=1 node -e 'let f = 1n; for (let i = 2n; i <= 300n; i++) f *= i; console.log(f)' > node-colours.txt
for locale in de-DE fr-FR de-CH en-IN; do
    node -p "let f = 1n; for (let i = 2n; i <= 300n; i++) f *= i; f.toLocaleString('$locale')" > "node-$locale.txt"
done
echo '(1..300).inject(:*)' | irb -f --prompt default > irb.txt
printf 'display2d:false$\n300!;\n' | maxima -q > maxima.txt
echo 'Factorial(300);' | gap -q -A --bare 2>/dev/null > gap.txt
echo '(setf *print-base* 16 *print-radix* t) (reduce (function *) (loop for i from 1 to 300 collect i))' |
    sed 's/^/(progn /; s/$/)/' | sbcl --noinform > sbcl.txt
echo 'IntStream.rangeClosed(1, 300).mapToObj(BigInteger::valueOf).reduce(BigInteger::multiply).get()' |
    jshell > jshell.txt 2>/dev/null
sqlite3 -box :memory: "select '$(python n)' as factorial" > sqlite-box.txt
qalc -s 'exp 0' -s 'precision 1000' -s 'digit grouping 1' '300!' > qalc.txt
perl -Mbigint -le 'print 300->copy->bfac->as_oct =~ s/^0/0o/r' > perl-octal.txt
