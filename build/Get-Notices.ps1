# Gives the licence notices of the packages that some restored projects ship, from the packages themselves.
param([Parameter(Mandatory)] [string[]] $Project)

Set-StrictMode -Version Latest
$ErrorActionPreference = 'Stop'

$root = Split-Path $PSScriptRoot
$folders = foreach ($name in $Project) {
    $assets = Get-Content -LiteralPath "$root/artifacts/obj/$name/project.assets.json" -Raw | ConvertFrom-Json -AsHashtable
    $packages = @($assets.targets['net10.0'].GetEnumerator().Where({ $_.Value.type -eq 'package' }).ForEach({ $_.Key }))

    # Kestrel comes from a runtime pack, which is downloaded and not referenced.
    $packages += foreach ($pack in $assets.project.frameworks['net10.0']['downloadDependencies']) {
        if ($pack.name -like 'Microsoft.AspNetCore.App.Runtime.*') { "$($pack.name)/$($pack.version -replace '\[|,.*')" }
    }

    $packages.ForEach({ Join-Path $assets.project.restore.packagesPath $_.ToLowerInvariant() })
}

'Hardly carries the packages below. Their licences follow the list.'
''
$texts = [Collections.Generic.List[string]]::new()
foreach ($folder in $folders | Sort-Object -Unique) {
    $about = ([xml] (Get-Content "$folder/*.nuspec" -Raw)).package.metadata
    $licence = $about['license'] ?? $about['licenseUrl'] ?? $(throw "$($about.id) names no licence.")
    "$($about.id) $($about.version); $(($about['copyright'] ?? $about['authors']).InnerText); licence: $($licence.InnerText)"
    Get-ChildItem -LiteralPath $folder -File | Where-Object Name -Match 'licen[cs]e|notice' | ForEach-Object { $texts.Add((Get-Content -LiteralPath $_ -Raw)) }
}

$texts.Insert(0, "The MIT licence, with each package's copyright line as listed:`n`n" + ((Get-Content -LiteralPath "$root/LICENSE" -Raw) -replace '(?s)^.*?(?=Permission)'))
$texts | Select-Object -Unique | ForEach-Object { '', ('-' * 80), '', $_ }
