import functools, multiprocessing, icosian
@functools.cache
def fib(k): return k if k < 2 else fib(k - 1) + fib(k - 2)
@functools.singledispatch
def kind(value): return 'other'
kind.register(int, lambda value: 'int')
class Box:
    @functools.cached_property
    def one(self): return 1
    @functools.lru_cache(maxsize=2)
    def two(self): return 2
async def own(node): return fib(80), kind(1), kind(''), Box().one, Box().two()
multiprocessing.set_start_method('spawn')
print(icosian.sweep(own, 3, model='ring', trials=1, max_seconds=9)[0]['outputs']['0'])
