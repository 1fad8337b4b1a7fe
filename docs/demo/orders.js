// A small batch job with the usual troubles: a slow search, a costly pattern, much garbage, and hashing on the pool.
const { pbkdf2 } = require('node:crypto');
const { promisify } = require('node:util');

function makeCustomers(count) {
  return Array.from({ length: count }, (_, id) => ({ id, email: `customer.number.${id}@shop.example` }));
}

function makeOrderLines(count, customers) {
  return Array.from({ length: count }, (_, id) =>
    JSON.stringify({ id, customer: (id * 7919) % customers.length, cents: 100 + ((id * 31) % 9900) }),
  );
}

// A Map would make this constant time.
function findCustomer(customers, id) {
  for (const customer of customers) {
    if (customer.id === id) return customer;
  }
  throw new Error(`no customer ${id}`);
}

function isValidEmail(email) {
  return /^([a-z0-9]+\.?)+@([a-z]+\.)+[a-z]+$/.test(email);
}

function totalsByEmail(lines, customers) {
  const totals = new Map();
  for (const line of lines) {
    const order = JSON.parse(line);
    const { email } = findCustomer(customers, order.customer);
    if (isValidEmail(email)) totals.set(email, (totals.get(email) ?? 0) + order.cents);
  }
  return totals;
}

function signReceipts(emails) {
  return Promise.all(emails.map((email) => promisify(pbkdf2)(email, 'receipt', 50_000, 32, 'sha256')));
}

async function main() {
  const customers = makeCustomers(5000);
  const totals = totalsByEmail(makeOrderLines(200_000, customers), customers);
  const best = [...totals].sort((a, b) => b[1] - a[1]).slice(0, 20);
  const receipts = await signReceipts(best.map(([email]) => email));
  console.log(`${totals.size} customers, ${receipts.length} signed receipts\n`);
}

main();
