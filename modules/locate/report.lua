return {score=function(r) return r end, located=function(r) return r end}
