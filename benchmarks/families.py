"""Scalable families of models. `python benchmarks/families.py FOLDER` writes them out."""

import sys
from pathlib import Path

PRELUDE = """\
free c, a, b, ok, yes, no.
fun senc/2. fun aenc/2. fun pk/1. fun mac/2.
reduc sdec(senc(m,key),key) -> m.
reduc adec(aenc(m,pk(key)),key) -> m.
"""


def _channels(count):
    return "free " + ", ".join(f"c{i}" for i in range(count)) + ".\n"


def ticket_server(n):
    """Determinate: a server hands out tickets for a key, which must look like any other."""
    roles = " | ".join(
        f"Server(c{3 * i}, key) | Client(c{3 * i + 1}) | Service(c{3 * i + 2})" for i in range(n)
    )
    return f"""{_channels(3 * n)}free kc, ks [private].
let Server(net, key) = in(net,x); if x = (a,b) then new r; out(net,senc((r,senc((key,r),ks)),kc)).
let Client(net) = in(net,x); let (r,ticket) = sdec(x,kc) in out(net,ticket).
let Service(net) = in(net,x); let (key,r) = sdec(x,ks) in 0.
let System(key) = {roles}.
query trace_equiv(System(yes), System(no)).   // expect: holds
"""


def private_authentication(n):
    """All sessions on one channel, so that a label does not name its thread."""
    return f"""free ka, kb, kc [private].
let Initiator(me) = new na; out(c,aenc((na,pk(me)),pk(kb))).
let Responder(peer) = in(c,x); new nb;
  let (na,=pk(peer)) = adec(x,kb) in out(c,aenc((na,nb,pk(kb)),pk(peer)))
  else out(c,aenc(nb,pk(kb))).
let System(friend) = out(c,(pk(ka),pk(kb),pk(kc))); !^{n} (Initiator(friend) | Responder(friend)).
query trace_equiv(System(ka), System(kc)).   // expect: holds
"""


def challenge_response(n):
    """Sessions with keys of their own."""
    return f"""let Tag(key, id) = in(c,x); new r; out(c,(r,mac((x,r,id),key))).
let Reader(key, id) = new x; out(c,x); in(c,y);
  let (r,=x) = sdec(y,key) in out(c,no) else out(c,ok).
let System(id) = !^{n} new key; (Tag(key, id) | Reader(key, id)).
query trace_equiv(System(a), System(b)).   // expect: holds
"""


def ballot_box(n):
    """A box takes n ballots, keeps its state on a private channel, and tallies the last ones."""
    return f"""free key, alice, bob, box [private].
let Voter(id, vote) = new r; let ballot = aenc((vote,r),pk(key)) in out(c,(ballot,mac(ballot,id))).
let Accept = in(box,state); let (first,second,count) = state in in(c,x);
  let (ballot,tag) = x in
  if tag = mac(ballot,alice) then out(box,(ballot,second,pk(count)))
  else if tag = mac(ballot,bob) then out(box,(first,ballot,pk(count)))
  else out(box,(first,second,pk(count))).
let Tally = in(box,state); let (first,second,={"pk(" * n}ok{")" * n}) = state in
  let ((v1,r1),(v2,r2)) = (adec(first,key),adec(second,key)) in (out(c,v1) | out(c,v2)).
let System(v1, v2) = Voter(alice,v1) | Voter(bob,v2) | out(box,(ok,ok,ok)) | Tally | !^{n} Accept.
query session_equiv(System(yes,no), System(no,yes)).   // expect: holds
"""


def door_tags(n):
    """Unlinkability: n uses of one tag must look like one use each of n tags."""
    return f"""let Tag(key) = in(c,x); new r; out(c,senc((x,r),key)).
let Door(key) = new nonce; out(c,nonce); in(c,y); let (=nonce,r) = sdec(y,key) in out(c,mac(r,key)).
let Same = new key; !^{n} (Tag(key) | Door(key)).
let Fresh = !^{n} new key; (Tag(key) | Door(key)).
query session_incl(Same, Fresh).   // expect: holds
"""


def mixnet(n):
    """Two sealed votes and n open ones go through a private channel, in any order."""
    others = [f"x{i}" for i in range(n)]
    lines = [f"y{i}" for i in range(n + 2)]
    return f"""free key, urn [private].
let Mix(v1, v2) = new r; out(c,senc((v1,v2,r),key)); {"".join(f"in(c,{x}); " for x in others)}
  ({" | ".join(f"out(urn,{vote})" for vote in ["v1", "v2", *others])}).
let Board = {"".join(f"in(urn,{y}); " for y in lines)}out(c,({",".join(lines)})).
query session_equiv(Mix(yes,no) | Board, Mix(no,yes) | Board).   // expect: holds
"""


def logbook(n, last="ok"):
    """Each of n clerks adds its mark, in any order, and no two orders lead to one state.

    The auditor sends `last` after the order that is searched last.
    """
    marks = ["pk(" * i + "ok" + ")" * i for i in range(n)]
    book = "(" * n + "ok" + "".join(f",{mark})" for mark in reversed(marks))
    return f"""free key, desk [private].
let Clerk(id, mark) = in(desk,book); new r; out(c,senc((book,r,id),key)); out(desk,(book,mark)).
let Auditor(id) = in(desk,book); if book = {book} then out(c,{last}).
let Office(id) = out(desk,ok) | Auditor(id) | {" | ".join(f"Clerk(id,{mark})" for mark in marks)}.
query session_incl(Office(a), Office(b)).   // expect: {"fails" if last == "id" else "holds"}
"""


PV_PRELUDE = """\
free c: channel.
type key. type skey. type pkey.
fun senc(bitstring, key): bitstring.
reduc forall m: bitstring, k: key; sdec(senc(m, k), k) = m.
fun pk(skey): pkey.
fun aenc(bitstring, pkey): bitstring.
reduc forall m: bitstring, k: skey; adec(aenc(m, pk(k)), k) = m.
fun sign(bitstring, skey): bitstring.
reduc forall m: bitstring, k: skey; check(sign(m, k), pk(k)) = m.
fun kdf(key, bitstring): key.
free s: bitstring [private].
"""


def key_hierarchy(n):
    """Each key is wrapped in the one above it, on request. The middle one leaks."""
    keys = ", ".join(f"k{i}" for i in range(n + 1))
    wrappers = " | ".join(f"!Wrap(k{i}, k{i + 1})" for i in range(n))
    return f"""free {keys}: key [private].
let Wrap(upper: key, lower: key) = in(c, x: bitstring); out(c, senc((x, lower), upper)).
query attacker(k{n // 2 - 1}).   (* expect: holds *)
query attacker(s).   (* expect: fails *)
process {wrappers} | out(c, k{n // 2}) | out(c, senc(s, k{n}))
"""


def protocol_suite(n):
    """Key transports that share their long-term keys, differ in a tag, and have a query each."""
    parts = [
        f"""const tag{i}: bitstring. event sent{i}(pkey, key). event taken{i}(pkey, key).
let Server{i}(me: skey) = in(c, (peer: pkey, nonce: bitstring)); new k: key;
  event sent{i}(peer, k); out(c, aenc(sign((tag{i}, peer, nonce, k), me), peer)).
let Client{i}(me: skey, server: pkey) = new nonce: bitstring; out(c, nonce); in(c, x: bitstring);
  let (=tag{i}, =pk(me), =nonce, k: key) = check(adec(x, me), server) in
  event taken{i}(pk(me), k); out(c, senc(s, k)).
query p: pkey, k: key; inj-event(taken{i}(p, k)) ==> inj-event(sent{i}(p, k)).   (* expect: holds *)
"""
        for i in range(n)
    ]
    roles = " | ".join(f"!Server{i}(a) | !Client{i}(b, pk(a))" for i in range(n))
    return f"""{"".join(parts)}query attacker(s).   (* expect: holds *)
process new a: skey; new b: skey; out(c, (pk(a), pk(b))); ({roles})
"""


def ratchet(n):
    """One long conversation. Each of its n messages brings a nonce that changes the key."""
    sender = "".join(
        f"  new n{i}: bitstring; out(c, senc(n{i}, k{i})); let k{i + 1} = kdf(k{i}, n{i}) in\n"
        for i in range(n)
    )
    receiver = "".join(
        f"  in(c, x{i}: bitstring); let k{i + 1} = kdf(k{i}, sdec(x{i}, k{i})) in\n"
        for i in range(n)
    )
    return f"""event sent(key). event taken(key).
let Sender(k0: key) =
{sender}  event sent(k{n}); out(c, senc(s, k{n})).
let Receiver(k0: key) =
{receiver}  in(c, x: bitstring); let m = sdec(x, k{n}) in event taken(k{n}).
query attacker(s).   (* expect: holds *)
query k: key; event(taken(k)) ==> event(sent(k)).   (* expect: holds *)
process !new k: key; (Sender(k) | Receiver(k))
"""


def registries(n):
    """A key is entered in the first of n tables. Each clerk signs it over to the next."""
    tables = "".join(f"table t{i}(pkey, key).\n" for i in range(n + 1))
    clerks = " | ".join(
        f"(!in(c, p: pkey); get t{i}(=p, k) in insert t{i + 1}(p, k); out(c, sign((l{i}, p), a)))"
        for i in range(n)
    )
    return f"""{tables}const {", ".join(f"l{i}" for i in range(n))}: bitstring.
event entered(pkey, key). event used(pkey, key).
query attacker(s).   (* expect: holds *)
query p: pkey, k: key; event(used(p, k)) ==> event(entered(p, k)).   (* expect: holds *)
process new a: skey;
  (!in(c, p: pkey); new k: key; event entered(p, k); insert t0(p, k)) | {clerks}
  | (!get t{n}(p, k) in event used(p, k); out(c, senc(s, k)))
"""


def onion(n):
    """One message under n layers of encryption, and a router for each layer."""
    wrapped = "m"
    for i in range(n):
        wrapped = f"senc({wrapped}, k{i})"
    routers = " | ".join(f"!Router(k{i})" for i in range(1, n))
    return f"""free {", ".join(f"k{i}" for i in range(n))}: key [private].
event sent(bitstring). event taken(bitstring).
let Router(k: key) = in(c, x: bitstring); out(c, sdec(x, k)).
query attacker(s).   (* expect: holds *)
query m: bitstring; event(taken(m)) ==> event(sent(m)).   (* expect: holds *)
process (!new r: bitstring; let m = (s, r) in event sent(m); out(c, {wrapped})) | {routers}
  | (!in(c, x: bitstring); event taken(sdec(x, k0)))
"""


def questionnaire(n):
    """One key transport, and n queries about it. Every tenth secret is sent under a weak key."""
    names = ", ".join(f"s{i}" for i in range(n))
    queries = "".join(
        f"query attacker(s{i}).   (* expect: {'holds' if i % 10 else 'fails'} *)\n"
        for i in range(n)
    )
    outputs = " | ".join(f"out(c, senc(s{i}, {'k' if i % 10 else 'weak'}))" for i in range(n))
    return f"""free {names}: bitstring [private]. free weak: key.
let Server(me: skey) = in(c, (peer: pkey, nonce: bitstring)); new k: key;
  out(c, aenc(sign((peer, nonce, k), me), peer)).
let Client(me: skey, server: pkey) = new nonce: bitstring; out(c, nonce); in(c, x: bitstring);
  let (=pk(me), =nonce, k: key) = check(adec(x, me), server) in ({outputs}).
{queries}process new a: skey; new b: skey; out(c, (pk(a), pk(b))); (!Server(a) | !Client(b, pk(a)))
"""


FAMILIES = {
    ticket_server: (1, 2, 4, 6, 8, 12, 16),
    private_authentication: (1, 2, 4, 6, 8, 12, 16),
    challenge_response: (1, 2, 4, 6, 8, 12, 16),
    ballot_box: range(2, 13, 2),
    door_tags: range(1, 7),
    logbook: range(3, 8),
    mixnet: (1, 2, 3, 4, 6),
}
# For the prover: any number of sessions, of a model that grows. The largest size is ten times
# another, which is about that of a published model.
PV_FAMILIES = {
    key_hierarchy: (4, 10, 20, 40, 100),
    protocol_suite: (1, 3, 10, 30, 100),
    ratchet: (2, 4, 10, 20, 40),
    registries: (3, 10, 30, 100),
    onion: (3, 10, 30, 100),
    questionnaire: (10, 30, 100, 300),
}


def write(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for families, prelude, ending in (
        (FAMILIES, PRELUDE, "sessions.dps"),
        (PV_FAMILIES, PV_PRELUDE, "parts.pv"),
    ):
        for family, sizes in families.items():
            for n in sizes:
                name = f"{family.__name__.replace('_', '-')}-{n}{ending}"
                (folder / name).write_text(prelude + family(n))


if __name__ == "__main__":
    write(Path(sys.argv[1]))
