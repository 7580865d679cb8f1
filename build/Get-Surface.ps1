# Describes what scripts can rely on, a fact a line: cmdlets, parameters, output types, and the members of the module's own types.
# Core's types are in src/Hardly.Core/PublicAPI.Shipped.txt. The module must be imported.
Set-StrictMode -Version Latest

function Format-Type([type] $Type) {
    if ($Type.IsGenericType) { "$($Type.Name -replace '`.*')[$($Type.GetGenericArguments().ForEach({ Format-Type $_ }) -join ', ')]" } else { $Type.Name }
}

function Format-Binding([Management.Automation.ParameterSetMetadata] $Set) {
    if ($Set.IsMandatory) { 'mandatory' }
    if ($Set.Position -ge 0) { "position $($Set.Position)" }
    if ($Set.ValueFromPipeline) { 'piped' }
    if ($Set.ValueFromPipelineByPropertyName) { 'by name' }
}

$cmdlets = (Get-Module Hardly).ExportedCmdlets.Values
$lines = @(foreach ($cmdlet in $cmdlets) {
        "$cmdlet -> $($cmdlet.OutputType.Name -join ', ')"
        foreach ($parameter in $cmdlet.Parameters.Values.Where({ $_.Name -notin [Management.Automation.PSCmdlet]::CommonParameters })) {
            foreach ($set in $parameter.ParameterSets.GetEnumerator()) {
                $facts = @(if ($set.Key -ne '__AllParameterSets') { "set $($set.Key)" }; Format-Binding $set.Value; $parameter.Aliases.ForEach({ "alias $_" }))
                "$cmdlet -$($parameter.Name) <$(Format-Type $parameter.ParameterType)> $($facts -join ', ')".TrimEnd()
            }
        }
    })

$types = @($cmdlets)[0].ImplementingType.Assembly.GetExportedTypes().Where({ -not $_.IsSubclassOf([Management.Automation.Cmdlet]) })
$lines += foreach ($type in $types) {
    foreach ($member in $type.GetMembers('Public, Instance, Static, DeclaredOnly')) {
        switch ($member.MemberType) {
            Property { "[$type].$($member.Name) <$(Format-Type $member.PropertyType)>" }
            Event { "[$type].$($member.Name) event" }
            Field { if (-not $member.IsSpecialName) { "[$type]::$($member.Name)" } }
            Method { if (-not $member.IsSpecialName) { "[$type].$($member.Name)($($member.GetParameters().ForEach({ Format-Type $_.ParameterType }) -join ', '))" } }
        }
    }
}

[Collections.Generic.SortedSet[string]]::new([string[]] $lines, [StringComparer]::Ordinal)
