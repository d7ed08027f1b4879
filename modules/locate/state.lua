return {format_time=function(w,s,t) return s:format(t) end}
