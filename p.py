async def idle(node): pass
while True: pass
