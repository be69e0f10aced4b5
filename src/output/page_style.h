/* The style sheet of a page, a rule to a line. */
#ifndef ECO_OUTPUT_PAGE_STYLE_H
#define ECO_OUTPUT_PAGE_STYLE_H

/* NOLINTBEGIN(bugprone-suspicious-missing-comma): long rules go on over several lines */
static const char *const eco_page_style[] = {
    ":root{color-scheme:light;--ink:#1c1e21;--soft:#585e66;--rule:#d5d9de;--blue:#005f96;--wash:#f3f7fa}",
    "*{box-sizing:border-box}",
    "body{margin:0;background:#fff;color:var(--ink);overflow-wrap:break-word;text-size-adjust:100%;"
    "font:1.125rem/1.5 'STIX Two Text',STIX,Cambria,'Times New Roman',serif}",
    "math{font-family:'STIX Two Math','STIX Math','Cambria Math','Latin Modern Math',math}",
    "mi.name{font-style:italic;font-family:'STIX Two Text',STIX,Cambria,serif}mi.bold{font-weight:bold}",
    "mo.accent{padding:0 0 .1em .2em}mo.integral{font-size:1.3em;padding-right:.1em}",
    "main{max-width:52rem;margin:0 auto;padding:2rem 1.1rem 4rem}",
    "h1{font-size:2rem;line-height:1.2;margin:0 0 .8rem}",
    "h2{font-size:1.45rem;margin:2.4rem 0 .7rem;padding-bottom:.2rem;border-bottom:1px solid var(--rule)}",
    "h3{font-size:1.15rem;margin:1.6rem 0 .4rem}",
    "p,ul{margin:.7rem 0}ul{padding-left:1.3rem}li{margin:.3rem 0}",
    "a{color:var(--blue);text-decoration:none}a:hover{text-decoration:underline}",
    "nav{font-size:1rem;display:flex;flex-wrap:wrap;gap:.15rem 1.2rem;margin-bottom:1rem}",
    ".finding,.warning{padding:.5rem .9rem;border-left:3px solid var(--blue);background:var(--wash)}",
    ".finding+.finding{margin-top:-.7rem;padding-top:0}",
    ".warning{border-color:#d55e00;background:#fdf5ee}.note{color:var(--soft)}",
    "code,pre{font:.8em/1.5 ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace}",
    "code{background:var(--wash);padding:.1em .25em;border-radius:3px}",
    "pre{background:var(--wash);padding:.7rem .9rem;overflow-x:auto}",
    /* A shadow at the edge shows that there is more to scroll to. */
    ".wide{overflow-x:auto;margin:1rem 0;background:linear-gradient(#fff,#fff) right/1rem 100% no-repeat "
    "local,"
    "linear-gradient(to left,#0004,#0000) right/.8rem 100% no-repeat}",
    ".equations{display:grid;grid-template-columns:max-content 1fr;gap:.55rem 0;align-items:baseline;"
    "padding:.3rem 0 .3rem min(1.5rem,2vw);overflow-y:hidden}",
    ".left{text-align:right}.right{padding-left:1.4em;text-indent:-1.4em}.whole{grid-column:1/3}",
    ".equations math{math-style:normal;text-indent:0;margin:.12em 0}",
    "table{border-collapse:collapse;font-size:1rem;line-height:1.35;border-block:1.5px solid var(--ink)}",
    "th,td{padding:.28rem .65rem;text-align:left;vertical-align:baseline}",
    "th{font-weight:normal;border-bottom:1px solid var(--ink);vertical-align:bottom}",
    "tbody tr:nth-child(even){background:#00204008}",
    ".number{text-align:right}th.number{text-align:center}.number,.short{white-space:nowrap}.prose{min-width:"
    "13rem}",
    ".caption,figcaption{font-size:1rem;color:var(--soft)}.caption{margin-bottom:-.6rem}",
    "figure{margin:1.6rem 0}figure svg{display:block;max-width:100%;height:auto;margin:0 auto .4rem}",
    ".files{white-space:nowrap;font-size:.85rem}.files a{margin-left:.45rem}",
    "details{margin:.7rem 0}details[open]{padding-left:.9rem;border-left:2px solid var(--rule)}",
    "summary{cursor:pointer;color:var(--blue)}",
    "@media screen and (min-width:82rem){nav{position:fixed;top:2.4rem;left:calc(50% - 40rem);width:13rem;"
    "flex-direction:column;flex-wrap:nowrap;gap:.4rem;max-height:90vh;overflow-y:auto;line-height:1.25}}",
    "@media(max-width:36rem){body{font-size:1.05rem}h1{font-size:1.6rem}}",
    "@media print{body{font-size:10.5pt}main{max-width:none;padding:0}nav,.files{display:none}"
    "table,.caption,figcaption{font-size:9pt}.wide{overflow:visible;background:none}pre{white-space:pre-wrap}"
    "figure,tr,.equations{break-inside:avoid}h2,h3,summary,.caption{break-after:avoid}"
    "figure svg{zoom:.6}summary{color:inherit;list-style:none;font-style:italic}"
    "details::details-content{content-visibility:visible}}",
};
/* NOLINTEND(bugprone-suspicious-missing-comma) */

#endif
