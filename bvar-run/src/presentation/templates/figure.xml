{% import "parts.html" as parts -%}
<svg xmlns="http://www.w3.org/2000/svg" width="{{ size[0] }}" height="{{ size[1] }}" viewBox="0 0 {{ size[0] }} {{ size[1] }}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="{{ font }}" fill="#222">
<title>{{ title }}</title>
<rect width="{{ size[0] }}" height="{{ size[1] }}" fill="#fff"/>
<g transform="translate({{ margin }} {{ margin }})">
{%- for one in texts %}
<text x="{{ one.x }}" y="{{ one.y }}" font-size="{{ one.size }}" font-weight="bold">{{ one.text }}</text>
{%- endfor %}
{%- for one in units %}
<text x="{{ one.x }}" y="{{ one.y }}" fill="#555">{{ one.text }}</text>
{%- endfor %}
{%- for one in keys %}
{% if one.key.fill %}<rect x="{{ one.x }}" y="{{ one.y - 9 }}" width="18" height="10" fill="{{ one.key.colour }}" opacity="{{ one.key.fill }}"/>
{%- else %}<path d="M{{ one.x }} {{ one.y - 4 }}h18" stroke="{{ one.key.colour }}" stroke-width="2"{% if one.key.dashed %} stroke-dasharray="5 2"{% endif %}/>{% endif -%}
<text x="{{ one.x + 22 }}" y="{{ one.y }}">{{ one.key.text }}</text>
{%- endfor %}
{%- for panel in panels %}
<g transform="translate({{ panel.x }} {{ panel.y }}) scale({{ scale }})" font-size="{{ axis_font }}" fill="#555">{{ parts.plot(panel.chart, [0.5 / scale, 1] | min) }}</g>
{%- endfor %}
</g>
</svg>
